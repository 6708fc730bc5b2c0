# The token is in no file. Create it before applying, which keeps it; until it is there, no pod starts:
#   openssl rand -hex 32 | kubectl create secret generic ergodic-token --from-file=token=/dev/stdin
apiVersion: v1
kind: Secret
metadata:
  name: ergodic-token
type: Opaque
