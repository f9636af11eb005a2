using Seatwarden.Licensing;

namespace Seatwarden.Protocol.Messages;

internal enum StuckKind : byte
{
    Hold,
    NamedPlace,
    Borrow,
}

/// <summary>What the ledger is asked after a login. A text that was not given is empty.</summary>
internal abstract record AdminRequest : Message
{
    /// <summary>A checkout that an administrator has in mind.</summary>
    public sealed record Why(string Vendor, string Feature, string User, string Host, string Address, int Count) : AdminRequest
    {
        /// <summary>The lowest that will do.</summary>
        public FeatureVersion Version { get; init; }
    }

    public sealed record Reserve(Guid Id, string Vendor, string Feature, int Count, int Minutes) : AdminRequest
    {
        public const int MaxMinutes = 525_600;

        /// <summary>The lowest that will do.</summary>
        public FeatureVersion Version { get; init; }
    }

    /// <summary>Frees the seats that are held back after a loss of state, or against a wrong clock.</summary>
    public sealed record EndWait : AdminRequest;

    public sealed record Unreserve(Guid Id) : AdminRequest;

    public sealed record Free(StuckKind Kind, string Vendor, string Feature, string User, string Host) : AdminRequest;
}
