"""The article's twelve figures, solved again, with each of its claims put to a computed test."""
