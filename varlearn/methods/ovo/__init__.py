"""Order-value optimization: Algorithm 2.1 of Andreani, Martínez, Salvatierra and Yano."""
