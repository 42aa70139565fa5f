"""Taphole keeps an iron foundry's schedule true all day."""

from taphole import old_imports

old_imports.install()
