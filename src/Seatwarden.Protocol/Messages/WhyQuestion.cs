namespace Seatwarden.Protocol.Messages;

/// <summary>A checkout that an administrator has in mind. The vendor and the address are empty if they were not given.</summary>
internal sealed record WhyQuestion(string Vendor, string Feature, string User, string Host, string Address, int Count);
