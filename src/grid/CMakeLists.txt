flexor_layer(grid USES core io page portfolio network trust plan)
