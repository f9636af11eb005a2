using Seatwarden.Licensing.Files;

namespace Seatwarden.Client.Store;

/// <summary>A session as its process has recorded it. The lines are stored: a change is a new format.</summary>
/// <param name="Token">What the server knows it by.</param>
/// <param name="Servers">Whom it asked.</param>
/// <param name="Process">See <see cref="ProcessIdentity.OfProcess"/>.</param>
/// <param name="File">Its <see cref="FileIdentity"/>, since the lock of a copy is always free.</param>
internal sealed record SessionFile(Guid Token, string[] Servers, string Process, string File)
{
    private const string Header = "Seatwarden client session, format 1";

    /// <returns>Null if it is unfinished, damaged or of a newer format.</returns>
    public static SessionFile? Parse(string text) =>
        text.Split('\n') is [Header, var token, var servers, var process, var file, ""] && Guid.TryParse(token, out var parsed)
            ? new(parsed, servers.Split(' '), process, file)
            : null;

    public string Format() => $"{Header}\n{Token:N}\n{string.Join(' ', Servers)}\n{Process}\n{File}\n";
}
