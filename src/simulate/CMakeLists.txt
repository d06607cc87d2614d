flexor_layer(simulate USES core io solver page portfolio meter baseline trust plan settle reliable)
