using System.Text;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Cryptography;
using Seatwarden.Licensing.Parsing;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Transport;

namespace Seatwarden.Protocol.Trust;

/// <summary>What lets one machine use an order's hosted seats. It comes from the origin in the machine's file.</summary>
/// <param name="Token">The machine's secret.</param>
/// <param name="Proof">The vendor's record of the activation, by which the service knows which token to expect.</param>
internal sealed record HostedPass(string Token, string Proof)
{
    /// <summary>The servers that the origins lead to, each with its latest pass.</summary>
    public static IEnumerable<ServerAddress> ServersIn(IEnumerable<LicenseDocument> documents) =>
        from origin in documents.SelectMany(document => document.Origins)
        where origin is { Hosted: not null, Format: LicenseOrigin.CurrentFormat, IsDeactivated: false }
        orderby origin.Issue descending
        let server = ServerAddress.TryParse($"{origin.Url?.TrimEnd('/')}/seats/{origin.Hosted}")
        where server?.Url is not null
        group server with { Pass = new(origin.Token, origin.Proof ?? "") } by server into same
        select same.First();

    /// <summary>
    /// The token itself is never sent, and the answer is good on this connection alone. So an impostor gains nothing.
    /// </summary>
    public Message.ShowPass On(byte[]? channelBinding) =>
        new(Proof, Hashes.HmacSha256(Encoding.UTF8.GetBytes(Token), [.. "Seatwarden pass\n"u8, .. channelBinding ?? []]));

    /// <summary>Whether a dial failed because the vendor's service shuts this machine out, which is no outage.</summary>
    public static bool IsRefusal(LicenseError failure) => failure.Code is ReturnCode.Blacklist or ReturnCode.AdminDenied;
}
