"""What keeps programs working that were written against an earlier release. Our own code uses none of it."""
