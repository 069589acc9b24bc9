"""The Qt code that the editor, the dispatcher and the start window share."""
