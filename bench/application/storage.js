import { PutObjectCommand, S3Client } from "@aws-sdk/client-s3";

export function upload(order) {
  const Body = JSON.stringify(order);
  return new S3Client({ region: "eu-west-1" })
    .send(new PutObjectCommand({ Bucket: "receipts", Key: "order", Body }));
}
