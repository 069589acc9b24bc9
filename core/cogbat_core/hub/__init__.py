"""A hub: the folder, SFTP server or S3 bucket to which kiosks copy their results."""
