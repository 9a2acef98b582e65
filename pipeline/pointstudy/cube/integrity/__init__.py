"""Finding a cube's damage, describing it, and making the fits that it touched pending."""
