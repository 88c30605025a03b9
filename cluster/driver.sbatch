#!/usr/bin/env bash
# Runs teuthis itself as a Slurm job, so that you can log out. Activate the Python environment,
# then give the script what you would give teuthis:
#
#     sbatch driver.sbatch run JOB --out DIR --cluster slurm.toml
#
# Follow it with `teuthis status DIR`, or in teuthis-driver-<id>.log. `scancel <id>` ends the
# workers too. If it runs out of time, submit the same line again: it goes on where it stopped.
#
# The time limit must cover the workers' wait in the queue as well as the run. Add your site's
# --partition and --account here, or before the script's name.
#SBATCH --job-name=teuthis-driver
#SBATCH --output=teuthis-driver-%j.log
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=1
#SBATCH --mem=4G
#SBATCH --time=24:00:00
#SBATCH --signal=B:TERM@60

# With exec, Slurm's warning a minute before the limit reaches teuthis, which cancels its workers.
exec teuthis "$@"
