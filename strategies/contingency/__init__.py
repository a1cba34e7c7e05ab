"""The add-on `+contingency`. It uses only what `Traffic` shows and `Decision` allows."""
