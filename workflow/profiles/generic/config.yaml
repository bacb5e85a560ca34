# UNTESTED: a starting point for PBS or HTCondor, which has not been run on either.
# Each job goes to the submit command below, and starts a Dask cluster on its own cores.
executor: cluster-generic
jobs: 100
keep-going: true
latency-wait: 60

# PBS Pro and OpenPBS. The run time is in minutes, and PBS carries them over into hours.
cluster-generic-submit-cmd: >-
  qsub -V -N {rule} -j oe
  -l select=1:ncpus={threads}:mem={resources.mem_mb}mb
  -l walltime=00:{resources.runtime}:00
cluster-generic-cancel-cmd: qdel

# HTCondor with a shared file system, instead of the two keys above:
# cluster-generic-submit-cmd: >-
#   sh -c 'condor_submit -terse executable="$0" getenv=true request_cpus={threads}
#   request_memory={resources.mem_mb} -queue 1 /dev/null | cut -d" " -f1'
# cluster-generic-cancel-cmd: condor_rm

# Without a status command, Snakemake waits for ever for a job that the batch system killed.
# cluster-generic-status-cmd: my_status_script
