namespace Seatwarden.Hosting;

/// <summary>How a web server lets people log in by OpenID Connect. Without an issuer it does not.</summary>
internal sealed record OpenIdSettings
{
    public Uri? Issuer { get; init; }

    public string ClientId { get; init; } = "";

    /// <summary>Null for a public client.</summary>
    public string? ClientSecret { get; init; }

    /// <summary>Where the provider sends the browser back to. Null for the address that the browser came by.</summary>
    public Uri? RedirectUrl { get; init; }

    /// <summary>Null for the usual scopes that the provider offers.</summary>
    public string? Scopes { get; init; }

    public string GroupsClaim { get; init; } = "groups";

    /// <exception cref="FormatException">The issuer is not safe.</exception>
    public static Uri CheckIssuer(Uri issuer) => issuer is { Scheme: "https" } or { IsLoopback: true }
        ? issuer
        : throw new FormatException("it needs https, since whoever answers in the provider's place could log in as anybody.");
}
