"""Reports as JSON, HTML and JUnit XML."""
