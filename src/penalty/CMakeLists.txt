flexor_layer(penalty USES core io solver page portfolio meter learn baseline network plan schedule)
