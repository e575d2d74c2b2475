"""From the HTML to the PDF and the Word file."""
