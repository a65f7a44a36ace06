"""What a page works on: an upload on disk, or a part of a site."""
