#!/usr/bin/env bash
# One study on a SLURM allocation. Activate the environment that holds cge-sweep, then:
#   sbatch docs/clusters/slurm.sh study.yaml [KEY=VALUE ...]
# A job that runs out of time or is requeued resumes when it is started again.
#SBATCH --job-name=cge-sweep
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=32
#SBATCH --time=08:00:00
#SBATCH --requeue
set -euo pipefail

RAY_AUTH_TOKEN=$(python -c 'import secrets; print(secrets.token_hex(32))')
export RAY_AUTH_TOKEN RAY_AUTH_MODE=token
export RAY_USAGE_STATS_ENABLED=0 RAY_USAGE_STATS_REPORT_URL=http://127.0.0.1:1/

# This script runs on the first node, which becomes the head.
head_ip=$(getent ahostsv4 "$SLURMD_NODENAME" | awk 'NR == 1 {print $1}')
port=$((20000 + SLURM_JOB_ID % 10000))

# Ray asks cloud metadata addresses where it runs, unless its home holds this file.
home=$(mktemp -d)
echo 'cluster_name: slurm' > "$home/ray_bootstrap_config.yaml"

# Ray would count the node's cores, not the allocation's. The driver keeps one of the head's.
HOME=$home ray start --head --node-ip-address="$head_ip" --port="$port" \
    --num-cpus=$((SLURM_CPUS_PER_TASK - 1)) --include-dashboard=false --dashboard-host=127.0.0.1

others=$((SLURM_JOB_NUM_NODES - 1))
if ((others > 0)); then
    srun --nodes="$others" --ntasks="$others" --cpus-per-task="$SLURM_CPUS_PER_TASK" \
        --exclude="$SLURMD_NODENAME" --kill-on-bad-exit=0 \
        ray start --address="$head_ip:$port" --num-cpus="$SLURM_CPUS_PER_TASK" --block &
fi

# Nodes get work as they join, and SLURM ends Ray's processes with the job.
cge run "$@" runner.address="$head_ip:$port"
