namespace Seatwarden.Client;

/// <summary>One of several features that are checked out together.</summary>
/// <param name="Feature">The feature's name.</param>
/// <param name="Count">How many seats.</param>
public sealed record FeatureRequest(string Feature, int Count = 1)
{
    /// <summary>The lowest version that will do. The default is that of the <see cref="CheckoutOptions"/>.</summary>
    public string? Version { get; init; }
}
