apiVersion: apps/v1
kind: Deployment
metadata:
  name: pliant-proxy
spec:
  replicas: 2
  selector:
    matchLabels:
      app.kubernetes.io/name: pliant-proxy
  template:
    metadata:
      labels:
        app.kubernetes.io/name: pliant-proxy
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "8404"
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: 30
      securityContext:
        runAsNonRoot: true
        runAsUser: 99
        runAsGroup: 99
        seccompProfile:
          type: RuntimeDefault
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: pliant-proxy
      containers:
        - name: haproxy
          image: haproxy:2.6
          env:
            - name: NAMESPACE
              valueFrom:
                fieldRef:
                  fieldPath: metadata.namespace
            # In full, because HAProxy's resolver has no search list.
            - name: DOMAIN
              value: pliant-replicas.$(NAMESPACE).svc.cluster.local
            - name: REPLICA_1_HTTP
              value: pliant-0.$(DOMAIN):8080
            - name: REPLICA_1_GRPC
              value: pliant-0.$(DOMAIN):50051
            - name: REPLICA_2_HTTP
              value: pliant-1.$(DOMAIN):8080
            - name: REPLICA_2_GRPC
              value: pliant-1.$(DOMAIN):50051
            # For TLS, make the secret pliant-tls and add:
            # - name: PROXY_CERTIFICATE
            #   value: /tls/proxy.pem
          ports:
            - name: pliant
              containerPort: 8080
            - name: status
              containerPort: 8404
          resources:
            requests:
              cpu: 250m
              memory: 128Mi
            limits:
              memory: 1Gi
          livenessProbe:
            httpGet:
              path: /healthz
              port: status
          readinessProbe:
            httpGet:
              path: /healthz
              port: status
            periodSeconds: 2
          # Connections keep arriving until every node has heard that the pod is going.
          lifecycle:
            preStop:
              exec:
                command: [sleep, "5"]
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - name: configuration
              mountPath: /usr/local/etc/haproxy
            - name: tls
              mountPath: /tls
      volumes:
        - name: configuration
          configMap:
            name: pliant-proxy
        - name: tls
          secret:
            secretName: pliant-tls
            optional: true
---
apiVersion: v1
kind: Service
metadata:
  name: pliant
spec:
  selector:
    app.kubernetes.io/name: pliant-proxy
  ports:
    - name: pliant
      port: 8080
      targetPort: pliant
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: pliant-proxy
spec:
  maxUnavailable: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: pliant-proxy
