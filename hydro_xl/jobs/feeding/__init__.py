"""The imports of prices and inflows, which are jobs themselves and feed other jobs too."""
