"""The state of the engineering pages: the editor and the relay room."""
