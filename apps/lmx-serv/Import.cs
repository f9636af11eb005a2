using Seatwarden.Licensing.Files;
using Seatwarden.Server.FlexNet;

namespace Seatwarden.Apps.LmxServ;

/// <summary>-import_options. It fails if a line has no equal, and prints the rest all the same.</summary>
internal static class Import
{
    public static int Run(string file)
    {
        var import = new OptionsImport(TextFile.ReadMailed(file).WithoutMailQuoting().Text);
        CommandLine.Print(import.ToString());
        var withoutEqual = import.Findings.WithoutEqual.ToList();
        withoutEqual.ForEach(Console.Error.WriteLine);
        return withoutEqual.Count == 0 ? 0 : 1;
    }
}
