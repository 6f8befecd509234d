import io, sys
import confluent_kafka, fastavro

consumer = confluent_kafka.Consumer({"bootstrap.servers": sys.argv[1], "group.id": "mine", "auto.offset.reset": "earliest"})
consumer.subscribe(["snblend-candidates"])
while True:
    message = consumer.poll(1)
    if message is not None and not message.error():
        for event in fastavro.reader(io.BytesIO(message.value())):
            print(event["event"], event["object"], event["ra"], event["dec"], event["score"], event["delay"], flush=True)
