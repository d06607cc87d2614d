flexor_layer(reliable USES core io solver page portfolio meter learn baseline trust plan settle)
