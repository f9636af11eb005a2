using Seatwarden.Licensing;
using Seatwarden.Licensing.Machines;

namespace Seatwarden.Testing;

internal static class TestMachine
{
    public static Machine Of(string user = "ada", string host = "ws1", string ids = "ETHERNET=0A1B2C3D4E5F") => new()
    {
        User = user,
        Host = host,
        Platform = "Linux_x64",
        IsVirtual = () => false,
        IsRemoteDesktop = () => false,
        Find = type => HostId.ParseList($"{ids},HOSTNAME={host}")
            .Where(id => id.Type == type)
            .Select(id => new FoundHostId(id, "test")),
    };
}
