using Seatwarden.Licensing.Files;

namespace Seatwarden.Client.Store;

/// <summary>The content of a session's file. Other releases read these lines, so any change needs a new format number.</summary>
/// <param name="Token">The token by which the server knows the session.</param>
/// <param name="Servers">The servers that the session used.</param>
/// <param name="Process">See <see cref="ProcessIdentity.OfProcess"/>.</param>
/// <param name="File">The file's own <see cref="FileIdentity"/>, which exposes a copy. The lock on a copy is always free.</param>
internal sealed record SessionFile(Guid Token, string[] Servers, string Process, string File)
{
    private const string Header = "Seatwarden client session, format 1";

    /// <returns>Null if the text is unfinished, damaged or of a newer format.</returns>
    public static SessionFile? Parse(string text) =>
        text.Split('\n') is [Header, var token, var servers, var process, var file, ""] && Guid.TryParse(token, out var parsed)
            ? new(parsed, servers.Split(' '), process, file)
            : null;

    public string Format() => $"{Header}\n{Token:N}\n{string.Join(' ', Servers)}\n{Process}\n{File}\n";
}
