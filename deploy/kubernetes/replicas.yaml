# A StatefulSet for its fixed names: with those, every proxy maps a session to the same replica.
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: pliant
spec:
  # proxy.yaml names each of them.
  replicas: 2
  serviceName: pliant-replicas
  podManagementPolicy: Parallel
  selector:
    matchLabels:
      app.kubernetes.io/name: pliant
  template:
    metadata:
      labels:
        app.kubernetes.io/name: pliant
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "8080"
    spec:
      automountServiceAccountToken: false
      # The service called pliant would otherwise add variables whose names start with PLIANT_.
      enableServiceLinks: false
      terminationGracePeriodSeconds: 30
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        seccompProfile:
          type: RuntimeDefault
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: pliant
      containers:
        - name: pliantd
          image: pliant
          args:
            - --workers=3
            - --limit=job_memory_bytes=4294967296
            - --drain-delay-seconds=2
            - --drain-seconds=20
          env:
            - name: PLIANT_DATABASE
              valueFrom:
                secretKeyRef:
                  name: pliant-database
                  key: url
          ports:
            - name: http
              containerPort: 8080
            - name: grpc
              containerPort: 50051
          # Room for every worker at its limit at once, so that a large job fails alone instead of
          # having the container killed. A limit on processor time would stall drags.
          resources:
            requests:
              cpu: "2"
              memory: 4Gi
            limits:
              memory: 28Gi
          # Five minutes, for migrations.
          startupProbe:
            httpGet:
              path: /healthz
              port: http
            periodSeconds: 2
            failureThreshold: 150
          livenessProbe:
            httpGet:
              path: /healthz
              port: http
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 3
          readinessProbe:
            httpGet:
              path: /readyz
              port: http
            periodSeconds: 2
            timeoutSeconds: 2
            successThreshold: 2
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - name: temporary
              mountPath: /tmp
      volumes:
        - name: temporary
          emptyDir: {}
---
apiVersion: v1
kind: Service
metadata:
  name: pliant-replicas
spec:
  clusterIP: None
  # The proxy checks readiness itself, and must keep the address of a replica that is draining.
  publishNotReadyAddresses: true
  selector:
    app.kubernetes.io/name: pliant
  ports:
    - name: http
      port: 8080
      targetPort: http
    - name: grpc
      port: 50051
      targetPort: grpc
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: pliant
spec:
  maxUnavailable: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: pliant
