"""The blocks of columns that aligned inputs are made of."""
