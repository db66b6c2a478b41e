# The runtimes and networks that a stage's template may create.

Resources:
  RuntimesPolicy:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      Description: Create the stage's applications, virtual clusters and networks.
      PolicyDocument:
        Version: '2012-10-17'
        Statement:
          - Sid: Applications
            Effect: Allow
            Action:
              - emr-serverless:CreateApplication
              - emr-serverless:DeleteApplication
              - emr-serverless:GetApplication
              - emr-serverless:TagResource
              - emr-serverless:UntagResource
              - emr-serverless:UpdateApplication
            Resource: !Arn emr-serverless:*
          - When: UsesImages
            Sid: CheckImages
            Effect: Allow
            Action: ['ecr:BatchGetImage', 'ecr:DescribeImages', 'ecr:GetDownloadUrlForLayer']
            Resource: !GetAtt ImageRepository.Arn
          # Creating a virtual cluster gives EMR access to the namespace, by an access entry made as the caller.
          - When: UsesEks
            Sid: VirtualClusters
            Effect: Allow
            Action:
              - emr-containers:CreateVirtualCluster
              - emr-containers:DeleteVirtualCluster
              - emr-containers:DescribeVirtualCluster
              - emr-containers:ListTagsForResource
              - emr-containers:TagResource
              - emr-containers:UntagResource
              - eks:DescribeAccessEntry
              - eks:DescribeCluster
              - eks:ListAssociatedAccessPolicies
            Resource: '*'
          - When: UsesEks
            Sid: CreateEmrAccessEntry
            Effect: Allow
            Action: eks:CreateAccessEntry
            Resource: !Arn eks:cluster/*
            Condition:
              ArnEquals:
                eks:principalArn:
                  - !Arn iam:role/AWSServiceRoleForAmazonEMRContainers
                  - !Arn iam:role/aws-service-role/emr-containers.amazonaws.com/AWSServiceRoleForAmazonEMRContainers
          - When: UsesEks
            Sid: EmrAccessEntry
            Effect: Allow
            Action: ['eks:AssociateAccessPolicy', 'eks:DeleteAccessEntry', 'eks:DisassociateAccessPolicy']
            Resource: !Arn eks:access-entry/*/role/${AWS::AccountId}/AWSServiceRoleForAmazonEMRContainers/*
          # EC2's resources have ids and no names, so only StageTagPolicy holds any of these to the stage.
          - Sid: Networks
            Effect: Allow
            Action:
              - ec2:AssociateRouteTable
              - ec2:AuthorizeSecurityGroupEgress
              - ec2:AuthorizeSecurityGroupIngress
              - ec2:CreateNetworkInterface
              - ec2:CreateRouteTable
              - ec2:CreateSecurityGroup
              - ec2:CreateSubnet
              - ec2:CreateTags
              - ec2:CreateVpc
              - ec2:CreateVpcEndpoint
              - ec2:DeleteRouteTable
              - ec2:DeleteSecurityGroup
              - ec2:DeleteSubnet
              - ec2:DeleteTags
              - ec2:DeleteVpc
              - ec2:DeleteVpcEndpoints
              - ec2:Describe*
              - ec2:DisassociateRouteTable
              - ec2:ModifySubnetAttribute
              - ec2:ModifyVpcAttribute
              - ec2:ModifyVpcEndpoint
              - ec2:RevokeSecurityGroupEgress
              - ec2:RevokeSecurityGroupIngress
            Resource: '*'
            Condition: {StringEquals: {'aws:RequestedRegion': !Ref 'AWS::Region'}}
          # An interface endpoint with private DNS joins the VPC to a zone of AWS's.
          - {Sid: PrivateDns, Effect: Allow, Action: 'route53:AssociateVPCWithHostedZone', Resource: '*'}
          - Sid: NeverTagOtherStages
            Effect: Deny
            Action:
              - ec2:CreateTags
              - ec2:DeleteTags
              - emr-containers:TagResource
              - emr-containers:UntagResource
              - emr-serverless:TagResource
              - emr-serverless:UntagResource
            Resource: '*'
            Condition:
              'Null': {'aws:ResourceTag/emr-actions:stack': 'false'}
              StringNotLike: !StageTag ResourceTag
