"""What S3 and ECR need beyond the emulator."""
