namespace Seatwarden.Licensing;

/// <summary>How a feature combines with others of its name.</summary>
public enum KeyType
{
    /// <summary>The one main pool of that name.</summary>
    Exclusive,
    /// <summary>A further pool of seats, with terms of its own.</summary>
    Additive,
    /// <summary>More seats for the exclusive pool.</summary>
    Upgrade,
    /// <summary>No seats of its own: it takes its dependencies' seats.</summary>
    Token,
}
