apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: ergodic-runs
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests:
      storage: 50Gi # submit says how much each run will write
---
apiVersion: v1
kind: Service
metadata:
  name: ergodic-coordinator
spec:
  selector:
    app.kubernetes.io/component: coordinator
  ports:
    # Workers look for NATS at the host that they dialled, on the port that it listens on.
    - { name: grpc, port: 7070, targetPort: grpc }
    - { name: nats, port: 7071, targetPort: nats }
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: ergodic-coordinator
spec:
  replicas: 1
  strategy:
    type: Recreate # one process holds the directory's lock
  selector:
    matchLabels:
      app.kubernetes.io/component: coordinator
  template:
    metadata:
      labels:
        app.kubernetes.io/component: coordinator
    spec:
      containers:
        - name: coordinator
          image: ergodic
          command: [coordinator, serve, --listen, ":7070", --dir, /data, --metrics-listen, ":9090", --log-json]
          ports:
            - { name: grpc, containerPort: 7070 }
            - { name: nats, containerPort: 7071 }
            - { name: metrics, containerPort: 9090 }
          # Kubernetes' gRPC probes cannot send the token, so these use HTTP.
          startupProbe: # recovery reads the unfinished runs
            httpGet: { path: /healthz, port: metrics }
            periodSeconds: 5
            failureThreshold: 360
          readinessProbe:
            httpGet: { path: /healthz, port: metrics }
            timeoutSeconds: 5
          livenessProbe:
            httpGet: { path: /healthz, port: metrics }
            timeoutSeconds: 5
            failureThreshold: 6
          resources:
            requests: { cpu: "1", memory: 2Gi }
            limits: { cpu: "2", memory: 2Gi }
          volumeMounts:
            - { name: runs, mountPath: /data }
      volumes:
        - name: runs
          persistentVolumeClaim:
            claimName: ergodic-runs
