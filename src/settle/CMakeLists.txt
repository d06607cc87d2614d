flexor_layer(settle USES core io page portfolio meter learn baseline trust)
