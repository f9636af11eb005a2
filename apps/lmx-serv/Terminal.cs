using Seatwarden.Licensing.Text;

namespace Seatwarden.Apps.LmxServ;

internal static class Terminal
{
    public static string AsLine(string warning) => $"Warning: {UserText.OneLine(warning)}";

    public static void Warn(IEnumerable<string> warnings)
    {
        foreach (var warning in warnings)
        {
            Console.Error.WriteLine(AsLine(warning));
        }
    }
}
