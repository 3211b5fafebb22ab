"""The lessons of the Learn page. Every figure in them comes from a design that is solved when it is shown."""

from dpui.lessons.catalogue import LESSONS
from dpui.lessons.lesson import Lesson

__all__ = ["LESSONS", "Lesson"]
