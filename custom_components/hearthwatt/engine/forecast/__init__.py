"""What the house, the sun and the market will do. Every function gives one value for each step."""
