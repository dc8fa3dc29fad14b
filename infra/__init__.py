"""What builds, documents and deploys the project."""
