using System.Runtime.InteropServices;

namespace Seatwarden.Licensing.Cryptography;

/// <summary>
/// HTTPS stays with the operating system, which on Linux means OpenSSL. Native builds load it only here, so nothing of
/// .NET's cryptography but random numbers may be used before this has said yes. See native/openssl_on_demand.c.
/// </summary>
internal static class SystemTls
{
    public const string Missing = "HTTPS needs OpenSSL (libssl), and this machine has none.";

    public static bool TryLoad()
    {
        var isOnDemand = AppContext.TryGetSwitch("Seatwarden.LoadsOpenSslOnDemand", out var isOn) && isOn;
        return !isOnDemand || LoadOpenSsl() != 0;
    }

    [DllImport("openssl_on_demand", EntryPoint = "seatwarden_load_openssl")]
    private static extern int LoadOpenSsl();
}
