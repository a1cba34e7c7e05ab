"""The commands for headway, signal layout, running time, paths and relay circuits."""
