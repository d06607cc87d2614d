flexor_layer(trust USES core io portfolio learn)
