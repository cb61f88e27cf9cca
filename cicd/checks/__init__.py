"""Messages to findings: is the motion physical, and do an object's files agree?"""
