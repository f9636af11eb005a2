using Seatwarden.Configuration.FlexNet;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Apps.LmxServ;

/// <summary>Implements -import_options. If a line has no equivalent, it still prints the rest, and exits with 1.</summary>
internal static class Import
{
    public static int Run(string file)
    {
        var text = PlainText.WithoutMailQuoting(TextFile.Read(file));
        if (OptionLine.AllIn(text).FirstOrDefault(line => line.Words.Any(PlainText.IsUndecoded)) is { } undecoded)
        {
            throw TextFile.Undecoded(file, undecoded.Number);
        }

        var import = new OptionsImport(text);

        // Begin with a line break, because the file that this is appended to may not end with one.
        CommandLine.Print($"\n# Imported from {UserText.Quote(Path.GetFileName(file))}\n{import}");
        var withoutEqual = import.Findings.WithoutEqual.ToList();
        withoutEqual.ForEach(Console.Error.WriteLine);
        return withoutEqual.Count == 0 ? 0 : 1;
    }
}
