flexor_layer(meter USES core io page)
