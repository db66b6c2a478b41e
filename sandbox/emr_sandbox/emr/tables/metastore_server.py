"""Serves Hive's metastore, from Spark's own jars, on loopback. Hive's main class would listen on every address.

Usage: metastore_server.py JAVA CLASS_PATH SETTINGS_JSON PORT_FILE JVM_OPTION...
"""

import json
import sys
from pathlib import Path

from py4j.java_gateway import JavaGateway


def main() -> None:
    java, class_path, settings, port_file, *options = sys.argv[1:]
    jvm = JavaGateway.launch_gateway(
        jarpath=next(str(jar) for jar in Path(class_path.partition("*")[0]).glob("py4j*.jar")),
        classpath=class_path,
        javaopts=options,
        die_on_exit=True,
        java_path=java,
        enable_auth=True,
        redirect_stderr=sys.stderr,
    ).jvm
    hive, thrift = jvm.org.apache.hadoop.hive, jvm.org.apache.thrift
    conf = hive.conf.HiveConf()
    for key, value in json.loads(settings).items():
        conf.set(key, value)
    handler = hive.metastore.HiveMetaStore.HMSHandler("sandbox", conf, False)
    processor = hive.metastore.api.ThriftHiveMetastore.Processor(
        hive.metastore.RetryingHMSHandler.getProxy(conf, handler, False)
    )
    socket = thrift.transport.TServerSocket(jvm.java.net.InetSocketAddress("127.0.0.1", 0))
    arguments = thrift.server.TThreadPoolServer.Args(socket)
    arguments.processor(processor)
    draft = Path(f"{port_file}.draft")
    draft.write_text(str(socket.getServerSocket().getLocalPort()))
    draft.rename(port_file)
    thrift.server.TThreadPoolServer(arguments).serve()


if __name__ == "__main__":
    main()
