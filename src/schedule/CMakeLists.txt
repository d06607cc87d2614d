flexor_layer(schedule USES core io solver portfolio page plan)
