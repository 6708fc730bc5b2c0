#!/bin/bash
# Runs one experiment on a Slurm allocation: the coordinator on its first node, and a worker on each.
#   sbatch --nodes=4 --time=2:00:00 deploy/slurm.sh EXPERIMENT DIR
# The results go to DIR/run. If the job is cut short, the same command goes on from where it was.
#SBATCH --job-name=ergodic
#SBATCH --ntasks-per-node=1
#SBATCH --exclusive
set -euo pipefail
experiment=${1:?give the experiment} dir=${2:?give a directory for the run}

ERGODIC_TOKEN=$(head -c 32 /dev/urandom | base64)
export ERGODIC_TOKEN # srun passes it on
server=$SLURMD_NODENAME:7070

trap 'kill $(jobs -p) 2>/dev/null; wait' EXIT
coordinator serve --listen :7070 --dir "$dir/server" &
serve=$!
srun --cpu-bind=none worker --coordinator "$server" &

until coordinator status --server "$server" >/dev/null 2>&1; do
	kill -0 "$serve" # it has said why it stopped
	sleep 1
done
if earlier=$(ls "$dir/server/runs" 2>/dev/null) && [ -n "$earlier" ]; then
	coordinator download "$earlier" --server "$server" --out "$dir/run"
else
	coordinator submit "$experiment" --server "$server" --out "$dir/run"
fi
