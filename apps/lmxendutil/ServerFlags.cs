using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Transport;

namespace Seatwarden.Apps.LmxEndUtil;

internal sealed class ServerFlags
{
    public Option<string> Host { get; } = new("-host")
    {
        Description = "The license server. The default is this machine.",
        HelpName = "host",
    };

    public Option<int?> Port { get; } = CommandLine.Number("-port", "Its port. The default is 6200.", 1, 65535);

    public static TimeSpan Timeout
    {
        get
        {
            var isSet = Numbers.TryParse(Environment.GetEnvironmentVariable("LMX_CONNECTION_TIMEOUT"), 1, 86400, out var seconds);
            return TimeSpan.FromSeconds(isSet ? seconds : 5);
        }
    }

    public ServerAddress Address(ParseResult result)
    {
        var server = ServerAddress.Parse(result.GetValue(Host) ?? "localhost");
        return new(server.Host, result.GetValue(Port) ?? server.Port);
    }
}
