# An autoscaling cluster of AWS spot machines, for Ray's launcher. docs/clusters.md has the steps.
# Run `ray up cluster.yaml` from the top of the checkout, after `pip wheel --no-deps -w dist .`.
cluster_name: cge-sweep
auth_mode: token
max_workers: 16
upscaling_speed: 2.0
idle_timeout_minutes: 2

provider:
  type: aws
  region: us-west-2
  cache_stopped_nodes: false

auth:
  ssh_user: ubuntu

docker:
  image: rayproject/ray:2.61.0-py311-cpu
  container_name: cge-sweep
  run_options: ["--ulimit nofile=65536:65536"]

# The instance profile cge-sweep is yours to create. It lets workers write to your bucket, and the
# head start workers: S3 and EC2 access, and iam:PassRole on its own role.
head_node_type: head
available_node_types:
  head:
    resources: {CPU: 0}  # it runs the driver alone, and is not a spot machine
    node_config:
      InstanceType: m7i.xlarge
      IamInstanceProfile: {Name: cge-sweep}
      BlockDeviceMappings: &disk
        - DeviceName: /dev/sda1
          Ebs: {VolumeSize: 256, VolumeType: gp3}
  spot:
    min_workers: 0
    max_workers: 16
    resources: {CPU: 16}
    node_config:
      InstanceType: c7a.4xlarge
      InstanceMarketOptions: {MarketType: spot}
      IamInstanceProfile: {Name: cge-sweep}
      BlockDeviceMappings: *disk

# Every node gets the same wheel, and the same version of everything that it needs.
file_mounts:
  ~/cge-sweep/dist: ./dist
  ~/cge-sweep/constraints.txt: ./constraints.txt

setup_commands:
  - pip install --quiet -c ~/cge-sweep/constraints.txt ~/cge-sweep/dist/cge_sweep-0.1.0-py3-none-any.whl
  - pip install --quiet --force-reinstall --no-deps ~/cge-sweep/dist/cge_sweep-0.1.0-py3-none-any.whl
head_setup_commands:
  - pip install --quiet -c ~/cge-sweep/constraints.txt boto3

head_start_ray_commands:
  - ray stop
  - >-
    RAY_USAGE_STATS_REPORT_URL=http://127.0.0.1:1/
    ray start --head --port=6379 --include-dashboard=false --dashboard-host=127.0.0.1
    --disable-usage-stats --autoscaling-config=~/ray_bootstrap_config.yaml
worker_start_ray_commands:
  - ray stop
  - ray start --address=$RAY_HEAD_IP:6379 --disable-usage-stats
