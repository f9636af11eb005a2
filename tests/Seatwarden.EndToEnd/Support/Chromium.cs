using Microsoft.Playwright;

namespace Seatwarden.EndToEnd;

internal static class Chromium
{
    /// <summary>Starts the system's own Chromium, which is kept from calling home.</summary>
    public static Task<IBrowser> LaunchAsync(IPlaywright playwright) => playwright.Chromium.LaunchAsync(new()
    {
        ExecutablePath = Environment.GetEnvironmentVariable("PATH")
            .Split(':')
            .Select(directory => Path.Combine(directory, "chromium"))
            .First(File.Exists),
        Args =
        [
            "--disable-gpu",
            "--disable-quic",
            "--no-first-run",
            "--disable-background-networking",
            "--disable-component-update",
            "--disable-sync",
            "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.*",
        ],
    });
}
