"""What every other folder needs: errors, files, progress, child processes and worker pools."""
