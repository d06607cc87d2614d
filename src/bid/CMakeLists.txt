flexor_layer(bid USES core io solver page portfolio learn plan)
