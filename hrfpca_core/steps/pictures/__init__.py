"""Pictures as they were given, the step `Colour`, and how `Align` shifts them."""
