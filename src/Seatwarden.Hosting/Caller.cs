using System.Net;
using Seatwarden.Protocol.Messages;

namespace Seatwarden.Hosting;

/// <summary>Somebody whom an OpenID Connect provider has vouched for.</summary>
internal sealed record Person(Uri Issuer, string Name, string[] Groups);

/// <summary>Somebody who has logged in.</summary>
/// <param name="Name">Their name in the audit trail.</param>
/// <param name="PresentRole">
/// Gives their role, or null once their token or password no longer works. It is asked for each request, so that a revocation
/// also ends the logins that are open.
/// </param>
internal sealed record Identity(string Name, Func<AccountRole?> PresentRole)
{
    /// <summary>Whether it is one of the stored accounts.</summary>
    public bool IsAccount { get; init; }

    /// <summary>What an OpenID Connect provider has said of them, if they logged in there.</summary>
    public Person? Person { get; init; }

    public static Identity Nobody(string name) => new(name, () => null);
}

/// <summary>Where a request comes from.</summary>
/// <param name="Address">The caller's address, behind any trusted proxy.</param>
/// <param name="Client">What the caller says of itself.</param>
internal sealed record Origin(IPAddress Address, string Client = "");

internal sealed record Caller(Identity Identity, Origin Origin)
{
    /// <summary>Whoever may send signals to the server's process.</summary>
    public static Caller Signal { get; } = new(new("(signal)", () => AccountRole.Admin), new(IPAddress.Loopback));

    /// <summary>Whoever may edit the server's files.</summary>
    public static Caller Files { get; } = new(new("(files)", () => AccountRole.Admin), new(IPAddress.Loopback));

    public override string ToString() => $"{Origin.Address} as {Identity.Name}";
}
