// Passes each line "Model JSON" through that model.
import cdg.JSON;
import java.io.BufferedReader;
import java.io.InputStreamReader;

public class GsonTypes {
    public static void main(String[] arguments) throws Exception {
        var lines = new BufferedReader(new InputStreamReader(System.in));
        for (String line; (line = lines.readLine()) != null; ) {
            String[] parts = line.split(" ", 2);
            System.out.println(JSON.serialize(JSON.getGson().fromJson(parts[1], Class.forName("cdg.model." + parts[0]))));
        }
    }
}
