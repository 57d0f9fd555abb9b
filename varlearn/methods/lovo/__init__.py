"""VaR constraints by augmented Lagrangians: the algorithms of Birgin, Bueno, Krejić and Martínez."""
