"""Taphole keeps an iron foundry's schedule true all day."""
