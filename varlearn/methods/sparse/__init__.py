"""At most k assets: the regularizations of Branda, Bucher, Červinka and Schwartz, and a proof."""
