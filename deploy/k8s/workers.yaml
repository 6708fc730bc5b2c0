apiVersion: batch/v1
kind: Job
metadata:
  name: ergodic-workers
spec:
  # With no number of completions, the Job ends once its pods have: a worker exits
  # with 0 only when the coordinator has had nothing to do for two minutes.
  parallelism: 4
  backoffLimit: 20
  podFailurePolicy:
    rules:
      - action: Ignore # a preempted pod is replaced, however often
        onPodConditions:
          - { type: DisruptionTarget, status: "True" }
  template:
    metadata:
      labels:
        app.kubernetes.io/component: worker
    spec:
      restartPolicy: Never
      containers:
        - name: worker
          image: ergodic
          command: [worker, --coordinator, "ergodic-coordinator:7070", --exit-when-idle, 2m, --metrics-listen, ":9090", --log-json]
          ports:
            - { name: metrics, containerPort: 9090 }
          livenessProbe:
            httpGet: { path: /healthz, port: metrics }
            timeoutSeconds: 5
            failureThreshold: 6
          resources: # a worker runs a thread for each CPU of its limit
            requests: { cpu: "2", memory: 1Gi }
            limits: { cpu: "2", memory: 1Gi }
