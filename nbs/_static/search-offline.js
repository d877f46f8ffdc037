// Search quotes from each page that it finds, but a page opened from file:// may not read others.
if (location.protocol === "file:") DOCUMENTATION_OPTIONS.SHOW_SEARCH_SUMMARY = false;
