"""Small helpers for every layer. They know nothing of trees."""
