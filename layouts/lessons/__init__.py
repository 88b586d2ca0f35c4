"""Guided lessons: their format, the shelf that the server keeps, and what the page shows of them.

A lesson is a JSON file in this folder or in HARVESTLAB_LESSONS_DIR, or else it travels in the view.
"""

from layouts.lessons.card import card, links
from layouts.lessons.lesson import Lesson
from layouts.lessons.shelf import lessons

__all__ = ["Lesson", "card", "lessons", "links"]
