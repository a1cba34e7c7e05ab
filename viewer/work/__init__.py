"""What the viewer does outside any page: its folder, uploads, and jobs that outlast a reload."""
