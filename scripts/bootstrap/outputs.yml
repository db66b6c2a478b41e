Outputs:
  Settings:
    Description: Paste this under "stages:" in emr-actions.yml.
    Value: !Sub
      - "${Stage}: {aws-region: ${AWS::Region}, bucket: ${Bucket}, role-to-assume: '${DeployRole.Arn}'${Service}${Plan}${Image}}"
      # A CDK app is deployed with the execution role of "cdk bootstrap".
      - Service: !If [UsesCdk, '', !Sub ", cloudformation-role: '${CloudFormationRole.Arn}'"]
        Plan: !If [HasPlanRole, !Sub ", plan-role: '${PlanRole.Arn}'", '']
        Image: !If [UsesImages, !Sub ', image-repository: ${ImageRepository}', '']
  DeployRoleArn:
    Description: For "role-to-assume".
    Value: !GetAtt DeployRole.Arn
  PlanRoleArn:
    Condition: HasPlanRole
    Description: For "plan-role".
    Value: !GetAtt PlanRole.Arn
  RunRoleArn:
    Condition: HasRunRole
    Description: For "role-to-assume" in a workflow that only runs jobs.
    Value: !GetAtt RunRole.Arn
  BuildRoleArn:
    Condition: HasBuildRole
    Description: For "role-to-assume" of sign-in.yml.
    Value: !GetAtt BuildRole.Arn
  CloudFormationRoleArn:
    Description: For "cloudformation-role".
    Value: !GetAtt CloudFormationRole.Arn
  BucketName:
    Description: For "bucket".
    Value: !Ref Bucket
  KeyArn:
    Description: The bucket's default key. It needs no setting.
    Value: !GetAtt Key.Arn
  ImageRepositoryUri:
    Condition: UsesImages
    Description: For "image-repository".
    Value: !GetAtt ImageRepository.RepositoryUri
