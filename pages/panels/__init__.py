"""Each page's own parts, in a module or package named after it. What pages share is in `pages.common`."""
