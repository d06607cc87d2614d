flexor_layer(balance USES core io portfolio page plan)
