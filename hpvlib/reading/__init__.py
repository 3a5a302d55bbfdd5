"""Reading a model: text in, a `Model` out. Imports nothing from the later layers."""
